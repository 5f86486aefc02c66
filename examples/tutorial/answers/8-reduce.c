// Answer 8. A comparison gives 1 or 0, and 0 − 1 is a mask of all ones.
//   clang --target=wasm32 -O0 -g -nostdlib -Wl,--no-entry,--export-all examples/tutorial/answers/8-reduce.c -o reduce.wasm
//   relwat reduce.wasm examples/tutorial/exercises/8-reduce.wast
unsigned reduce(unsigned x) {
    unsigned mask = 0 - (x >= 3329);
    return x - (3329 & mask);
}
