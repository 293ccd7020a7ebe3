"""What the studies beside rationing share: a form that makes a problem, and a report of the result."""
