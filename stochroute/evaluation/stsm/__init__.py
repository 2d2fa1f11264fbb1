"""The expected revenue of an a priori route with one slot a customer."""
