"""Parameters that take layers.

A layer of the project is copied for the engine as QGIS shows it. Any other file goes to the engine as it is, since
the engine reads many that QGIS cannot, and the outcome is then exactly that of the command.
"""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..core import compat
from ..core.attachments import Attachment, LayerCopy, RasterFile, UserFile
from ..core.errors import UserError
from .call import Call
from .parameters import Field, Parameter


@dataclass(frozen=True)
class Source(Parameter):
    """Features of some `kinds`, from a layer or a file."""

    kinds: tuple[Any, ...] = (compat.ANY_SOURCE,)
    optional: bool = True

    def for_validation(self, value: Any, context: Any) -> Any:
        """Leave a file to the engine to judge."""
        return QgsVectorLayer("None", self.name, "memory") if self._is_for_the_engine(value, context) else value

    def values(self, call: Call) -> list[Any]:
        """Return the file, or a copy of the features."""
        if not call.given(self.name):
            return []
        value = call.values[self.name]
        return [UserFile(Path(value)) if self._is_for_the_engine(value, call.context) else self._copy(call)]

    def _is_for_the_engine(self, value: Any, context: Any) -> bool:
        """Return whether it is a file for the engine, which refuses a virtual layer since that may point anywhere."""
        return _is_unloaded_file(value, context) and not value.lower().endswith(".vrt")

    def _copy(self, call: Call) -> Attachment:
        source = call.get("Source", self.name)
        if source is None:
            raise UserError(call.algorithm.invalidSourceError(call.values, self.name))
        fields = [each for each in call.algorithm.parameters if isinstance(each, Field) and each.parent == self.name]
        unchecked = compat.SKIP_VALIDITY_CHECKS  # the engine repairs geometry, and says so
        mapped = [call.get("String", field.name) for field in fields]
        return LayerCopy(source, lambda: source.getFeatures(QgsFeatureRequest(), unchecked), mapped)

    def _definition(self) -> Any:
        return QgsProcessingParameterFeatureSource(self.name, self.caption, self.kinds, optional=self.optional)


def _unopened(kind: Any) -> Any:
    """Return a kind of definition that accepts files unseen: QGIS writes statistics beside, or into, what it opens."""

    class Unopened(kind):
        def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
            files = [context is not None and _is_unloaded_file(each, context) for each in _listed(value)]
            return bool((files and all(files)) or super().checkValueIsAcceptable(value, context))

    return Unopened


_OneLayer, _SeveralLayers = _unopened(QgsProcessingParameterMapLayer), _unopened(QgsProcessingParameterMultipleLayers)


class PolygonsOrRaster(Source):
    """An optional layer of either kind."""

    def _is_for_the_engine(self, value: Any, context: Any) -> bool:
        return _is_unloaded_file(value, context)

    def _copy(self, call: Call) -> Attachment:
        layer = call.get("Layer", self.name)
        return RasterFile.of(layer) if isinstance(layer, QgsRasterLayer) else super()._copy(call)

    def _definition(self) -> Any:
        kinds = [compat.POLYGON_SOURCE, compat.RASTER_SOURCE]
        return _OneLayer(self.name, self.caption, optional=True, types=kinds)


class Files(Parameter):
    """Any number of files."""

    def values(self, call: Call) -> list[Any]:
        """Return the files."""
        return [UserFile(Path(path)) for path in call.get("FileList", self.name)] if call.given(self.name) else []

    def _definition(self) -> Any:
        return QgsProcessingParameterMultipleLayers(self.name, self.caption, compat.FILE_SOURCE, optional=True)


class Rasters(Parameter):
    """Any number of raster layers, files, or folders of tiles."""

    def for_validation(self, value: Any, context: Any) -> Any:
        """Leave files to the engine to judge."""
        return [each for each in _listed(value) if not _is_unloaded_file(each, context)] or None

    def values(self, call: Call) -> list[Any]:
        """Return the files."""
        return [self._file(each, call.context) for each in _listed(call.values.get(self.name))]

    def _file(self, value: Any, context: Any) -> Attachment:
        if _is_unloaded_file(value, context):
            return UserFile(Path(value))
        layer = QgsProcessingUtils.mapLayerFromString(value, context) if isinstance(value, str) else value
        if not isinstance(layer, QgsRasterLayer):
            raise UserError(f"{self.mention}: {value} is neither a raster layer nor a file.")
        return RasterFile.of(layer)

    def _definition(self) -> Any:
        return _SeveralLayers(self.name, self.caption, compat.RASTER_SOURCE, optional=True)


def _listed(value: Any) -> list[Any]:
    return [each for each in (value if isinstance(value, list) else [value]) if each]


def _is_unloaded_file(value: Any, context: Any) -> bool:
    """Return whether a value is the path of a file, perhaps with a layer's name, that is no layer of the project."""
    # Unlike Path.exists, this does not raise on the long source of a web or database layer.
    if not (isinstance(value, str) and os.path.exists(re.sub(r"\|layername=[^|]*$", "", value))):  # noqa: PTH110
        return False
    layers = context.project().mapLayers().values() if context.project() else []
    return not any(value in (layer.name(), layer.source()) for layer in layers)
