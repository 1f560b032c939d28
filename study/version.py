"""The product's version, and the newest study file format that it reads."""

VERSION = "1.0.0"
STUDY_FORMAT = 2
