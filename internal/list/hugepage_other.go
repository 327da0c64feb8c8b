//go:build !linux

package list

func expectMore([]byte) {}
