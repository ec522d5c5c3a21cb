"""One photo against one camera (a match) or against many (an identification)."""
