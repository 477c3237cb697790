"""Numbers as people write them."""

from ._figures import (
    amount as amount,
    figure as figure,
    figures as figures,
    percent as percent,
)
