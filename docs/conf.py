"""These are the settings with which Sphinx builds the manual."""

import inspect
from importlib import import_module

from docutils import nodes
from qiskit.transpiler.basepasses import BasePass
from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature

import qiskit_hfree

project = "qiskit-hfree"
release = qiskit_hfree.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "signature"
autodoc_typehints_format = "short"
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 90
napoleon_use_ivar = True
add_module_names = False

_QISKIT_API = "https://quantum.cloud.ibm.com/docs/api/qiskit/"
_QISKIT_MODULES = ("circuit", "quantum_info", "providers", "transpiler", "transpiler.passes")


def _signature_of_a_pass(
    app: Sphinx, what: str, name: str, documented: object, *rest: object
) -> tuple[str, None] | None:
    """Show a pass's own arguments, which Qiskit's metaclass hides behind (*args, **kwargs)."""
    if what != "class" or not issubclass(documented, BasePass):
        return None
    signature = inspect.signature(documented.__init__)
    signature = signature.replace(parameters=list(signature.parameters.values())[1:])
    text = stringify_signature(signature, show_return_annotation=False, unqualified_typehints=True)
    return text, None


def _link_to_qiskit(
    app: Sphinx, environment: object, node: nodes.Element, text: nodes.Element
) -> nodes.reference | None:
    """Link a class of Qiskit's to its page. Unlike intersphinx, this downloads nothing."""
    if not node["reftarget"].startswith("qiskit."):
        return None
    name = node["reftarget"].rpartition(".")[2]
    for module in _QISKIT_MODULES:  # pages go by the public name, and annotations by the file
        found = getattr(import_module(f"qiskit.{module}"), name, None)
        if inspect.isclass(found):
            public = f"qiskit.{module}.{name}"
            page = f"{module}#{public}" if issubclass(found, Exception) else public
            return nodes.reference("", "", text, internal=False, refuri=_QISKIT_API + page)
    return None


def setup(app: Sphinx) -> None:
    """Connect the handlers above."""
    app.connect("autodoc-process-signature", _signature_of_a_pass)
    app.connect("missing-reference", _link_to_qiskit)
