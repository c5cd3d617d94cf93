"""Started by the add-in: as the server of its formulas, or for one press of a button.

It has no console, so whatever goes wrong, from the first import on, is logged and shown.
"""

import ctypes
import subprocess
import sys

from xl_schnieper.excel import log


def main(action: str, *arguments: str) -> int:
    try:
        if action == "serve":
            from xl_schnieper.excel.guarded import xw

            xw.serve(*arguments)
        else:
            from xl_schnieper.excel.buttons.macros import press

            press(action, *arguments)
    except ConnectionError as error:
        log.note(f"{action}: {error}")
        _show(f"{error}, so nothing was written. If one is open, press Cancel and run: xl-schnieper doctor")
        return 1
    except Exception as error:
        log.note_failure(action, error)
        cause = log.first_cause(error)
        _show(
            f"xl-schnieper failed before it could reach Excel.\n\n{type(cause).__name__}: {str(cause)[-600:]}\n\n"
            f"Press Cancel in the Schnieper tab. Then run xl-schnieper doctor, from the Start menu or a terminal."
            f"\n\nLog: {log.log_file()}"
        )
        return 1
    return 0


def _show(message: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "xl-schnieper", 0x50030)  # a warning, in front
    elif sys.platform == "darwin":
        script = ["-e", "on run argv", "-e", 'display alert "xl-schnieper" message (item 1 of argv)', "-e", "end run"]
        subprocess.run(["/usr/bin/osascript", *script, message], check=False)
    else:
        print(message, file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
