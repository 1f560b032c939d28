"""The pages under Assumptions."""
