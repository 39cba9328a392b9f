//! Runs a search on a thread of its own, without the GIL. The caller's thread stays free for what only it may do: handle
//! Ctrl-C, and call the caller's functions.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;
use timeloom::{Options, Plan, Progress};

const POLLING_INTERVAL: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_SIZE: usize = 8 << 20;

enum News {
    Progress(Progress),
    Plan(Box<Plan>),
    Ended,
}

/// Says that the search has ended, even by a panic.
struct Farewell(Sender<News>);

impl Drop for Farewell {
    fn drop(&mut self) {
        let _ = self.0.send(News::Ended);
    }
}

/// The caller's functions.
#[derive(Default)]
pub struct Supervisor {
    pub on_progress: Option<Py<PyAny>>,
    pub on_plan: Option<Py<PyAny>>,
    pub is_cancelled: Option<Py<PyAny>>,
}

impl Supervisor {
    /// Ctrl-C cancels the search, and its result is returned. Any other exception cancels it and is raised.
    pub fn run<T: Send>(
        &self,
        py: Python,
        mut options: Options,
        search: impl FnOnce(&Options) -> T + Send,
    ) -> PyResult<T> {
        let (sender, receiver) = channel();
        let cancel = Arc::new(AtomicBool::new(false));
        options.cancel = Some(cancel.clone());
        if self.on_progress.is_some() {
            let sender = sender.clone();
            options.on_progress = Some(Arc::new(move |progress| _ = sender.send(News::Progress(progress))));
        }
        if self.on_plan.is_some() {
            let sender = sender.clone();
            options.on_plan = Some(Arc::new(move |plan| _ = sender.send(News::Plan(Box::new(plan)))));
        }
        let work = move || {
            let _farewell = Farewell(sender);
            search(&options)
        };
        py.detach(move || {
            std::thread::scope(|scope| {
                let worker = std::thread::Builder::new()
                    .stack_size(STACK_SIZE)
                    .spawn_scoped(scope, work)?;
                let mut attended = Ok(());
                while attended.is_ok() {
                    match receiver.recv_timeout(POLLING_INTERVAL) {
                        Ok(News::Ended) => break,
                        news => attended = Python::attach(|py| self.attend(py, news.ok(), &cancel)),
                    }
                }
                let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                attended.map(|()| result)
            })
        })
    }

    /// For work that is of no use once it is cancelled: Ctrl-C is raised as usual.
    pub fn run_whole<T: Send>(
        &self,
        py: Python,
        options: Options,
        work: impl FnOnce(&Options) -> T + Send,
    ) -> PyResult<T> {
        let unless_cancelled = |options: &Options| {
            Some(work(options)).filter(|_| options.cancel.as_ref().is_none_or(|cancel| !cancel.load(Relaxed)))
        };
        self.run(py, options, unless_cancelled)?
            .ok_or_else(|| PyKeyboardInterrupt::new_err(()))
    }

    fn attend(&self, py: Python, news: Option<News>, cancel: &AtomicBool) -> PyResult<()> {
        let must_stop = self.pass_on(py, news).and_then(|()| {
            py.check_signals()?;
            self.is_cancelled
                .as_ref()
                .map_or(Ok(false), |ask| ask.call0(py)?.is_truthy(py))
        });
        cancel.fetch_or(!matches!(must_stop, Ok(false)), Relaxed);
        match must_stop {
            Err(error) if !error.is_instance_of::<PyKeyboardInterrupt>(py) => Err(error),
            _ => Ok(()),
        }
    }

    fn pass_on(&self, py: Python, news: Option<News>) -> PyResult<()> {
        match (news, &self.on_progress, &self.on_plan) {
            (Some(News::Progress(progress)), Some(listener), _) => {
                let [value, bound] = [0, 1].map(|at| progress.objective.map(|both| both[at].to_f64()));
                listener
                    .call1(
                        py,
                        (
                            progress.elapsed.as_secs_f64(),
                            progress.best,
                            progress.lower_bound,
                            value,
                            bound,
                        ),
                    )
                    .map(drop)
            }
            (Some(News::Plan(plan)), _, Some(listener)) => {
                listener.call1(py, (crate::plans::file_of(&plan)?,)).map(drop)
            }
            _ => Ok(()),
        }
    }
}
