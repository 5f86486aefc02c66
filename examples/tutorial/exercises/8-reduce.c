// Exercise 8. `reduce` takes a secret number below 2 · 3329 to its remainder. Write it with a mask in
// place of the `if`, so that it passes at -O0 too. The assertions are in 8-reduce.wast.
//   clang --target=wasm32 -O0 -g -nostdlib -Wl,--no-entry,--export-all examples/tutorial/exercises/8-reduce.c -o reduce.wasm
//   relwat reduce.wasm examples/tutorial/exercises/8-reduce.wast
unsigned reduce(unsigned x) {
    if (x >= 3329)
        x -= 3329;
    return x;
}
