#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ponens_fuzz::sparql(&String::from_utf8_lossy(bytes));
});
