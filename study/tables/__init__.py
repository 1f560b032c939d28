"""Results as tables and sentences, for the terminal, the pages and the pack."""
