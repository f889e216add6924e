#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ponens_fuzz::log(bytes);
});
