"""Routes for what decisions teach: jobs, suggestions, models, automation and risk."""
