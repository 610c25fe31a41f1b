"""`python -m service.api.openapi` prints openapi.yaml."""

import sys

import yaml

from service.api.app import create_app
from service.settings import Settings

if __name__ == "__main__":
    description = create_app(Settings()).openapi()
    yaml.safe_dump(description, sys.stdout, sort_keys=False, allow_unicode=True, width=100)
