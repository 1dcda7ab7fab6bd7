//! Source text, syntax trees and diagnostics for the sct language.
