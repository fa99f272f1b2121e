"""Before any library."""

from phes.collector import collect_seldom

collect_seldom()
