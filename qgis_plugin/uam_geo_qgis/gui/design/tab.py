"""Beside the steps: how well the network serves, whether an edit helps, and what to change."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QTabBar

from ..widgets.basic import Tab, row
from .compare_page import ComparePage
from .improve_page import ImprovePage
from .measure_page import MeasurePage


class DesignTab(Tab):
    """Shows one of three pages at a time, with its own footer."""

    def __init__(self, measures: MeasurePage, comparison: ComparePage, suggestions: ImprovePage) -> None:
        super().__init__()
        self.measures, self.comparison, self.suggestions = self._pages = measures, comparison, suggestions
        self.bar = QTabBar()
        self.bar.setUsesScrollButtons(False)
        self.layout().addWidget(self.bar)
        for page, title in zip(self._pages, ("Measure", "Compare", "Improve")):
            self.bar.addTab(title)
            page.layout().setContentsMargins(0, 0, 0, 0)
            self.layout().addWidget(page, 1)
        self.footer = row(*(page.footer for page in self._pages))
        self.bar.currentChanged.connect(self._follow)
        self._follow()

    def turn_to(self, page: Any) -> None:
        """Bring a page to the front."""
        self.bar.setCurrentIndex(self._pages.index(page))

    def _follow(self) -> None:
        for index, page in enumerate(self._pages):
            for widget in (page, page.footer):
                widget.setVisible(index == self.bar.currentIndex())
