"""What every API route shares: inputs, fields, pages and errors."""
