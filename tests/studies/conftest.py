from recipe.conftest import recipe  # noqa: F401
from scoring.conftest import bench, systems  # noqa: F401
