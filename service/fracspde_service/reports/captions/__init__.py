"""The words and numbers that tables and plots share."""
