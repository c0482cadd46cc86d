"""The workspace: all that a page shows of one spectrum.

Here too are its file, and the state that changes it.
"""
