//! The threads on which the core works.

use std::sync::LazyLock;

use tokio::runtime::{Builder, Runtime};

use crate::error::{Result, TapfsError};

static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    // The one worker only keeps time: all work is blocking, and runs in the pool beside it.
    let mut builder = Builder::new_multi_thread();
    #[cfg(target_os = "android")]
    builder.on_thread_start(android::attach_thread);
    builder.worker_threads(1).thread_name("tapfs").enable_time().build()
});

/// Runs `work` off the caller's thread. It runs to its end even if the caller stops waiting.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let failed =
        |detail: &dyn std::fmt::Display| TapfsError::Io { detail: format!("the core failed: {detail}") };
    let runtime = RUNTIME.as_ref().map_err(|error| failed(error))?;
    runtime.spawn_blocking(work).await.map_err(|error| failed(&error))?
}

#[cfg(target_os = "android")]
#[expect(unsafe_code, reason = "the JVM hands itself over as a raw pointer")]
mod android {
    use jni::JavaVM;
    use jni::sys::{JNI_VERSION_1_6, jint};

    /// Called by `System.loadLibrary`. Without it callbacks still work, attaching each time.
    #[unsafe(no_mangle)]
    unsafe extern "system" fn JNI_OnLoad(vm: *mut jni::sys::JavaVM, _: *mut std::ffi::c_void) -> jint {
        // SAFETY: the JVM passes a pointer to itself, which is valid for the life of the process.
        unsafe { JavaVM::from_raw(vm) };
        crate::logging::start();
        log::info!("core loaded by the JVM");
        JNI_VERSION_1_6
    }

    pub fn attach_thread() {
        if let Err(error) = JavaVM::singleton().and_then(|vm| vm.attach_current_thread(|_| Ok(()))) {
            log::warn!("a core thread is not attached to the JVM: {error}");
        }
    }
}
