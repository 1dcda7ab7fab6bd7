//! Set-theoretic types with semantic subtyping and tallying.
