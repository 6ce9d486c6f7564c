"""Lines together: runs, protests, echoes, friends, and the reason for a flag."""
