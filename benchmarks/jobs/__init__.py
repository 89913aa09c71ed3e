"""Work that is measured in new processes. Several groups share each job's one run."""
