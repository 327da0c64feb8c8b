package config

import (
	"errors"
	"runtime"
	"strconv"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// machineMemory returns the memory of the container, or of the machine if that
// is less. It is zero, and so no bound, where neither can be learned.
func machineMemory() int64 {
	total, _ := memlimit.FromSystem()
	if limit, err := memlimit.FromCgroup(); err == nil && (total == 0 || limit < total) {
		total = limit
	}
	return int64(total)
}

// Together is how many connections share the first event loop before the others
// get any. Scripts and test suites written against Redis lean on requests running
// in order of arrival across connections, and they use few.
const Together = 8

// perCPU is a count of loops or shards, where auto means n for each CPU.
// GOMAXPROCS, unlike NumCPU, follows a container's quota.
func perCPU(n int, field func(*Config) *int) value {
	return scalar("N|auto", field, func(s string) (int, error) {
		if strings.EqualFold(s, "auto") {
			return min(n*runtime.GOMAXPROCS(0), maxShards), nil
		}
		count, err := parseInt(s, 1, maxShards)
		return int(count), err
	}, strconv.Itoa)
}

// A share is a number of bytes, or else a percentage of something.
type share struct{ bytes, percent int64 }

func parseShare(s string) (share, error) {
	digits, relative := strings.CutSuffix(s, "%")
	if !relative {
		n, err := parseSize(s)
		return share{bytes: n}, err
	}
	n, err := parseInt(digits, 0, 100)
	if err != nil {
		return share{}, errors.New("percentage argument must be less or equal to 100, and a whole number")
	}
	return share{percent: n}, nil
}

func (s share) of(whole int64) int64 { return s.bytes + whole/100*s.percent }

func (s share) String() string {
	if s.percent > 0 {
		return formatInt(s.percent) + "%"
	}
	return formatInt(s.bytes)
}

func memoryBound() value {
	return scalar("SIZE|N%", func(c *Config) *int64 { return &c.MaxMemory }, func(s string) (int64, error) {
		bound, err := parseShare(s)
		if bound.percent > 0 {
			return bound.of(machineMemory()), nil
		}
		return bound.bytes, err
	}, formatInt)
}

func clientMemoryBound() value {
	return scalar("SIZE|N%|auto", func(c *Config) *share { return &c.clientMemory }, func(s string) (share, error) {
		if strings.EqualFold(s, "auto") {
			return share{bytes: machineMemory() / 4}, nil
		}
		return parseShare(s)
	}, share.String)
}
