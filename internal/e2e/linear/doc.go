// Package linear holds the tests that the real binary is linearizable. Concurrent clients record what they sent, what
// came back and when, and porcupine searches each history for an order that three plain lists would explain.
//
// A seed fixes what every client sends, and where connections are dropped and the server is killed; how the clients
// interleave is up to the machine. The tests print their seed, and -seed repeats it.
package linear
