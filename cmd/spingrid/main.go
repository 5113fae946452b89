// Command spingrid sweeps simulations of power-saving storage systems.
package main

import "github.com/spingrid/spingrid/cmd/spingrid/cli"

func main() { cli.Main() }
