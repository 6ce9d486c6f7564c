"""Finding names and contact details in a text, and replacing them."""
