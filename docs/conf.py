"""Builds the API reference: python -m sphinx -W docs build/api"""

project = "twosample_sk"
root_doc = "api"
extensions = ["sphinx.ext.autodoc", "numpydoc"]
default_role = "literal"

autodoc_typehints = "none"
autodoc_default_options = {"members": True}

numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True


def setup(app):
    # scikit-learn adds set_*_request methods, whose text links into its own manual.
    def skip(app, what, name, member, skipped, options):
        return skipped or name.endswith("_request")

    app.connect("autodoc-skip-member", skip)
