"""The risk margin: by the regulation, exactly, and by least-squares Monte Carlo."""
