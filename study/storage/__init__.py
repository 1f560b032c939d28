"""What is kept on disk: cached scenarios, saved work and the audit log."""
