"""What other programs read: results.json and the CSV files, and reading a stored result back."""
