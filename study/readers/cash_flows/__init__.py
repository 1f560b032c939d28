"""The reader of cash flows, with their times and money units."""
