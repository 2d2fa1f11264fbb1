"""Two models of the SMCVRPPD. The paper has none."""
