"""Time to failure: life data, crack growth and inspection."""
