"""From facts to advice: each courier's problem, who is offered what, and why."""
