#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ponens_fuzz::terms(&String::from_utf8_lossy(bytes));
});
