"""Builds the API reference: python -m sphinx -W docs build/api"""

project = "twosample_sk"
root_doc = "api"
extensions = ["sphinx.ext.autodoc", "numpydoc"]
default_role = "literal"

autodoc_typehints = "none"
autodoc_default_options = {"members": True}
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
