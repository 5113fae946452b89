module example.org/own-policy

go 1.26.0

require github.com/spingrid/spingrid v0.0.0

// spingrid is not published: point this at your clone.
replace github.com/spingrid/spingrid => ../..
