//! The lines of a text, whichever system ended them.

/// A sample ends after this many lines that begin like data.
const SAMPLE_DATA_LINES: usize = 100;
/// It also ends after this many lines of any kind.
const MOST_SAMPLE_LINES: usize = 1000;
/// Where lines are long, it ends once it has this many bytes and [`FEWEST_SAMPLE_LINES`].
const SAMPLE_BYTES: usize = 50_000;
const FEWEST_SAMPLE_LINES: usize = 30;

/// The part of a file's text that is still to be read.
#[derive(Clone, Copy)]
pub struct Lines<'a> {
    pub text: &'a str,
    /// The number in the file of its first line, counted from 1.
    pub first_line: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, first_line: 1 }
    }

    /// Removes the first line, and returns it without its ending.
    pub fn take_line(&mut self) -> Option<&'a str> {
        if self.text.is_empty() {
            return None;
        }
        let length = self.text.bytes().position(is_line_end).unwrap_or(self.text.len());
        let (line, rest) = self.text.split_at(length);
        self.text = &rest[ending_length(rest.as_bytes())..];
        self.first_line += 1;
        Some(line)
    }

    /// The first lines: enough to show how the text is divided into cells.
    pub fn sample(self) -> Self {
        let mut rest = self;
        let mut data_lines = 0;
        let mut bytes = 0;
        for lines in 0..MOST_SAMPLE_LINES {
            if data_lines == SAMPLE_DATA_LINES || (lines >= FEWEST_SAMPLE_LINES && bytes >= SAMPLE_BYTES) {
                break;
            }
            // A sign or a quotation mark may come before the first digit.
            let begins_like_data = rest.text.bytes().take(2).any(|byte| byte.is_ascii_digit());
            if rest.take_line().is_none() {
                break;
            }
            data_lines += usize::from(begins_like_data);
            bytes = self.text.len() - rest.text.len();
        }
        Self { text: &self.text[..bytes], ..self }
    }
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The length of the line ending with which the bytes begin; 0 if they begin with none.
pub fn ending_length(bytes: &[u8]) -> usize {
    match bytes {
        // Python on Windows may write two carriage returns.
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}
