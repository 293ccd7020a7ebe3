"""The season ahead: how long the dam will last."""
