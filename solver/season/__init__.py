"""How long a dam will last, and how deep to cut."""
