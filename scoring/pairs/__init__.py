"""What passes from one person to another over days and rooms: grooming, and unwanted contact."""
