"""What a priori pickup-and-delivery routes cost."""
