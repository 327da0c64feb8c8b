//go:build !linux

package shard

func yieldCPU() {}
