"""What can go wrong between parameters and a mesh."""


class GeometryError(ValueError):
    """The parameters describe something that cannot be built. The message names the keys."""


class MeshError(RuntimeError):
    """Gmsh gave no usable mesh."""


class GmshUnavailableError(RuntimeError):
    """Gmsh cannot be loaded. The message gives the command that mends it."""
