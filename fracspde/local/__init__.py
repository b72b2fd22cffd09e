"""Jobs with no server and no database. Their chunks merge in order, so they give the service's digits."""
