//! Running another program to its end, with no shell between.

use alloc::ffi::CString;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_int};
use core::mem::zeroed;
use core::ptr::null_mut;

use super::files::outcome;
use super::lists::items;
use crate::file::paths::c_path;
use crate::file::{Error, File, check};
use crate::layout::Value;
use crate::{heap, os};

unsafe extern "C" {
    static environ: *const *const c_char;
}

/// One end of a pipe, until it is closed or dropped.
struct End(Option<File>);

impl End {
    /// `poll` skips a negative descriptor.
    fn descriptor(&self) -> c_int {
        self.0.map_or(-1, |file| file.0)
    }
}

impl Drop for End {
    fn drop(&mut self) {
        let _ = self.0.map(File::close);
    }
}

/// The end to read and the end to write. Neither has the number of a standard stream, even if one is closed.
fn pipe() -> Result<[End; 2], Error> {
    let [read, write] = os::pipe()?.map(|end| End(Some(end)));
    let raise = |end: End| match end.descriptor() {
        3.. => Ok(end),
        // SAFETY: the descriptor is open.
        low => {
            check(|| unsafe { libc::fcntl(low, libc::F_DUPFD_CLOEXEC, 3) }).map(|high| End(Some(File(high))))
        }
    };
    Ok([raise(read)?, raise(write)?])
}

fn c_string(bytes: impl Into<Vec<u8>>) -> Result<CString, Error> {
    CString::new(bytes).map_err(|_| Error::HOLDS_NUL)
}

/// The program's own variables, with these pairs added. The later of two with one name counts.
fn environment(added: Value) -> Result<Vec<CString>, Error> {
    let mut entries: Vec<CString> = Vec::new();
    // SAFETY: `environ` is null, or a list of C strings that ends in null.
    unsafe {
        while !environ.is_null() && !(*environ.add(entries.len())).is_null() {
            entries.push(CStr::from_ptr(*environ.add(entries.len())).into());
        }
    }
    for pair in items(added) {
        let name = pair.field(0).bytes();
        if name.is_empty() || name.contains(&b'=') {
            return Err(Error(libc::EINVAL));
        }
        let prefix = [name, b"="].concat();
        entries.retain(|entry| !entry.as_bytes().starts_with(&prefix));
        entries.push(c_string([&prefix, pair.field(1).bytes()].concat())?);
    }
    Ok(entries)
}

fn spawn(
    words: &[CString],
    variables: &[CString],
    folder: Option<&CStr>,
    streams: [End; 3],
) -> Result<libc::pid_t, Error> {
    let pointers =
        |all: &[CString]| Vec::from_iter(all.iter().map(|it| it.as_ptr().cast_mut()).chain([null_mut()]));
    let mut child = 0;
    // SAFETY: each structure is initialised before it is used and destroyed after, and both lists end in null.
    let code = unsafe {
        let (mut actions, mut attributes, mut ignored) = (zeroed(), zeroed(), zeroed());
        libc::posix_spawn_file_actions_init(&mut actions);
        libc::posix_spawnattr_init(&mut attributes);
        for (number, end) in (0..).zip(&streams) {
            libc::posix_spawn_file_actions_adddup2(&mut actions, end.descriptor(), number);
        }
        if let Some(folder) = folder {
            libc::posix_spawn_file_actions_addchdir_np(&mut actions, folder.as_ptr());
        }
        // The child would inherit that this program ignores these.
        libc::sigemptyset(&mut ignored);
        libc::sigaddset(&mut ignored, libc::SIGPIPE);
        libc::sigaddset(&mut ignored, libc::SIGXFSZ);
        libc::posix_spawnattr_setsigdefault(&mut attributes, &ignored);
        libc::posix_spawnattr_setflags(&mut attributes, libc::POSIX_SPAWN_SETSIGDEF as _);
        // While this one is ignored, as a parent may have left it, no child has a status to wait for.
        let mut on_child: libc::sigaction = zeroed();
        libc::sigaction(libc::SIGCHLD, null_mut(), &mut on_child);
        if on_child.sa_sigaction == libc::SIG_IGN {
            libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        }
        let (program, words, variables) = (words[0].as_ptr(), pointers(words), pointers(variables));
        let code = libc::posix_spawnp(
            &mut child,
            program,
            &actions,
            &attributes,
            words.as_ptr(),
            variables.as_ptr(),
        );
        libc::posix_spawn_file_actions_destroy(&mut actions);
        libc::posix_spawnattr_destroy(&mut attributes);
        code
    };
    if code == 0 { Ok(child) } else { Err(Error(code)) }
}

/// Serves whichever of the three pipes is ready, so that the child never waits on one while this waits on another.
fn exchange(mut ends: [End; 3], mut input: &[u8]) -> Result<[Vec<u8>; 2], Error> {
    let mut outputs = [Vec::new(), Vec::new()];
    // SAFETY: the descriptor is open.
    check(|| unsafe { libc::fcntl(ends[0].descriptor(), libc::F_SETFL, libc::O_NONBLOCK) })?;
    while ends.iter().any(|end| end.0.is_some()) {
        let request =
            |index: usize, events| libc::pollfd { fd: ends[index].descriptor(), events, revents: 0 };
        let mut requests = [request(0, libc::POLLOUT), request(1, libc::POLLIN), request(2, libc::POLLIN)];
        // SAFETY: there are three requests.
        check(|| unsafe { libc::poll(requests.as_mut_ptr(), 3, -1) })?;
        for (index, request) in requests.iter().enumerate().filter(|it| it.1.revents != 0) {
            let goes_on = if index > 0 {
                File(request.fd).read_some(&mut outputs[index - 1])?
            } else {
                // SAFETY: the pointer and the length are those of a slice.
                match check(|| unsafe { libc::write(request.fd, input.as_ptr().cast(), input.len()) }) {
                    Ok(count) => input = &input[count as usize..],
                    Err(Error(libc::EAGAIN)) => {}
                    // A child need not read all of its input.
                    Err(Error::CLOSED_PIPE) => input = &[],
                    Err(error) => return Err(error),
                }
                !input.is_empty()
            };
            if !goes_on {
                ends[index] = End(None);
            }
        }
    }
    Ok(outputs)
}

/// The status as a shell gives it.
fn wait_for(child: libc::pid_t) -> Result<c_int, Error> {
    let mut status = 0;
    // SAFETY: there is room for the status.
    check(|| unsafe { libc::waitpid(child, &mut status, 0) })?;
    Ok(if libc::WIFSIGNALED(status) { 128 + libc::WTERMSIG(status) } else { libc::WEXITSTATUS(status) })
}

#[unsafe(no_mangle)]
extern "C" fn sct_process_run(words: Value, input: Value, folder: Value, variables: Value) -> Value {
    outcome(|| {
        let words = items(words).map(|word| c_string(word.bytes())).collect::<Result<Vec<_>, _>>()?;
        let folder = (folder != Value::UNIT).then(|| c_path(folder.bytes())).transpose()?;
        let ([its_input, to_input], [from_out, its_out], [from_err, its_err]) = (pipe()?, pipe()?, pipe()?);
        let child =
            spawn(&words, &environment(variables)?, folder.as_deref(), [its_input, its_out, its_err])?;
        let outputs = exchange([to_input, from_out, from_err], input.bytes());
        let status = wait_for(child)?;
        Ok(heap::cons(Value::int(status.into()), heap::list(outputs?.iter(), |bytes| heap::string(bytes))))
    })
}
