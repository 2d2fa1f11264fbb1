"""Problem data: readers, writers, generators and scenario sampling."""
