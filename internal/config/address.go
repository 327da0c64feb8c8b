package config

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var hostName = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)

func checkHost(host string) error {
	if _, err := netip.ParseAddr(host); err != nil && !hostName.MatchString(host) {
		return fmt.Errorf("%q is not an IP address or a host name", host)
	}
	return nil
}

func addresses(field func(*Config) *[]string) value {
	return words("ADDRESS...", field, func(word string) (string, error) {
		if host := strings.TrimPrefix(word, "-"); host != "*" && host != "::*" {
			return word, checkHost(host)
		}
		return word, nil
	})
}

func hostNames(field func(*Config) *[]string) value {
	return words("NAME...", field, func(word string) (string, error) { return strings.ToLower(word), checkHost(word) })
}

func port(field func(*Config) *Port) value {
	return scalar("N|auto", field, func(s string) (Port, error) {
		if strings.EqualFold(s, "auto") {
			return PortAuto, nil
		}
		n, err := parseInt(s, 0, 65535)
		return Port(n), err
	}, func(p Port) string {
		if p == PortAuto {
			return "auto"
		}
		return strconv.Itoa(int(p))
	})
}

func hostPort(field func(*Config) *string) value {
	return scalar("[HOST:]PORT", field, func(s string) (string, error) {
		if s == "" {
			return "", nil
		}
		if !strings.Contains(s, ":") {
			s = "127.0.0.1:" + s
		}
		host, number, err := net.SplitHostPort(s)
		if err == nil {
			_, err = parseInt(number, 0, 65535)
		}
		if err != nil || host != "" && checkHost(host) != nil {
			return "", errors.New("argument must be HOST:PORT or a port, such as 127.0.0.1:8080")
		}
		return s, nil
	}, func(s string) string { return s })
}

func protocols() value {
	names := []string{"TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"}
	return words("VERSION...", func(c *Config) *[]string { return &c.TLSProtocols }, func(word string) (string, error) {
		i, err := parseChoice(word, names)
		return names[i], err
	})
}
