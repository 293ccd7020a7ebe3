import os

for name in ("DATABASE_URL", "REDIS_URL", "TANDEO_URL"):
    os.environ.pop(name, None)  # Tests never touch a real installation.

from planner.config.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
