"""Speed, and how it scales."""
