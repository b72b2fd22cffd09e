"""The problem, the job kinds and the results as typed objects, with each field's description. It imports no numerics.

The form, `fracspde new`, the OpenAPI document, `help(solve)`, the captions and the tables of docs/specs.md all come
from here. These classes check only a value's type. `input` derives those that read what a user wrote.
"""
