// Pgo merges CPU profiles into one for the compiler, on standard output. It drops
// the paths and times of the machine that recorded them.
package main

import (
	"log"
	"os"

	"github.com/google/pprof/profile"
)

func main() {
	var profiles []*profile.Profile
	for _, path := range os.Args[1:] {
		data, err := os.ReadFile(path)
		if err != nil {
			log.Fatal(err)
		}
		p, err := profile.ParseData(data)
		if err != nil {
			log.Fatalf("%s: %v", path, err)
		}
		p.Mapping, p.TimeNanos = nil, 0
		for _, l := range p.Location {
			l.Mapping, l.Address = nil, 0
		}
		profiles = append(profiles, p)
	}
	merged, err := profile.Merge(profiles)
	if err == nil {
		err = merged.Write(os.Stdout)
	}
	if err != nil {
		log.Fatal(err)
	}
}
