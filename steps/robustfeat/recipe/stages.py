"""Running the recipe's stages for a command that makes its own tables, such as `sweep`."""

import os
import sysconfig

from robustfeat.errors import UserError
from robustfeat.home import recipe_root
from robustfeat.jobs.runners.lifetime import process_group
from robustfeat.jobs.stamps import forget_digests
from robustfeat.recipe.options import Options


def run_stages(options: Options, first: int = 1, last: int = 7) -> None:
    """Call run.sh, so that a user's edits to the stages hold here too."""
    command = ["bash", str(recipe_root() / "run.sh"), f"--stage={first}", f"--stop-stage={last}"]
    for name in Options.__struct_fields__:
        value = getattr(options, name)
        if isinstance(value, list):
            value = ",".join(value)
        elif isinstance(value, bool | float):
            value = str(value).lower()
        command.append(f"--{name}={value or ''}")
    # The scripts call `robustfeat`, whose environment may not be activated.
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    with process_group(gentle=True) as group:
        status = group.start([*command, "--no-report"], env=os.environ | {"PATH": path}).wait()
    forget_digests()
    if status:
        raise UserError("run.sh stopped, for the reason given above.")
