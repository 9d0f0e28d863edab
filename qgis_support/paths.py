"""Where the plugin's own things are, whatever its folder is called."""

from pathlib import Path

PROVIDER_ID = "patternsoflife"
ROOT = Path(__file__).resolve().parent.parent
ICON = ROOT / "icons" / "plugin.svg"
MODELS = ROOT / "models"
