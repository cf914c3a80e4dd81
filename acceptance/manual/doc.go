// Package manual holds the README and the docs to the program. It has only tests.
//
// Each page is followed from top to bottom, in one shell, on a machine of its own:
//
//   - The commands of an sh block must succeed. One that ends in & is a server, and the page goes on once it has
//     printed something.
//   - In a console block, commands begin with "$ ", and what follows one is what it must come to print. Three dots
//     stand for anything, and a time for any time. A command that prints "lightloom: " must fail.
//   - A block whose language is followed by a name, as in "csv net.csv", is saved as that file.
//   - A comment such as <!-- before: lightloom demo & --> does what the page takes for granted.
//   - A variable whose name ends in DATABASE holds the URL of an empty PostgreSQL database.
//   - <!-- not run: WHY --> exempts the next block. Its commands and flags must still exist.
package manual
