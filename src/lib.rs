//! Live dashboards on small displays, from one RON scene file.
