"""Contact between pairs of speakers, and the cases of grooming and of campaigns that it shows."""
