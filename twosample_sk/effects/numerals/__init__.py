"""Numbers as people write them."""

from ._figures import figure as figure, figures as figures, percent as percent
