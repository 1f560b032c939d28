"""Parsers of .xlsx, .xls and .ods files, which run in a process of their own.

That process imports this package alone, under its bare name, so that it starts quickly. So its
imports are relative, and it uses nothing else of Ballast's.
"""
