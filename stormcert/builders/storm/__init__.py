"""The only package that uses stormpy.

Importing it does not load stormpy: Storm runs in a child process, except for a model that is adopted.
"""
