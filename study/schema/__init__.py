"""The study's sections, and the messages for what is wrong in them."""
