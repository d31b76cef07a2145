//! A long text file's rows, decoded on every core and handed on in their order.

use std::ops::ControlFlow;

use super::table::Table;
use crate::error::Result;

/// Beyond this many threads, handing the rows on takes longer than decoding them.
const MAX_THREADS: usize = 8;
const BLOCKS_PER_THREAD: usize = 4;

/// The rows that are decoded at a time, outside the blocks.
const BATCH: usize = 4_096;

impl Table {
    /// Reads the remaining rows, on every core where the file allows it.
    ///
    /// `decode` adds the current row to a batch. `consume` gets the batches in the file's order, and may refuse one
    /// with the position of a row in it and the cause, which becomes an error at that row's line.
    pub fn read_batches<T: Default + Send>(
        &mut self,
        decode: impl Fn(&mut Table, &mut T) -> Result<()> + Sync,
        mut consume: impl FnMut(T) -> std::result::Result<(), (usize, String)>,
    ) -> Result<()> {
        let read = |table: &mut Table, most: usize| {
            let mut batch = T::default();
            let mut lines = Vec::new();
            while lines.len() < most && table.advance()? {
                decode(table, &mut batch)?;
                lines.push(table.line());
            }
            Ok((batch, lines))
        };
        let sheet = self.sheet().clone();
        let mut hand_on = |(batch, lines): (T, Vec<u64>), before: u64| {
            consume(batch).map_err(|(row, cause)| sheet.fault(lines.get(row).map(|line| before + line), cause))
        };
        let mut has_tried_blocks = false;
        loop {
            let batch = read(self, BATCH)?;
            let is_last = batch.1.len() < BATCH;
            hand_on(batch, 0)?;
            if is_last {
                return Ok(());
            }
            if !has_tried_blocks && !self.has_read_ahead() {
                has_tried_blocks = true;
                let go_on = |batch, before| hand_on(batch, before).map(ControlFlow::<()>::Continue);
                _ = read_in_blocks(self, |block| read(block, usize::MAX), go_on)?;
            }
        }
    }
}

struct Block<T> {
    table: Table,
    /// `None` unless every row was plain data.
    decoded: Option<T>,
}

/// Reads on from `table` for as long as its blocks hold nothing but data. The caller reads the rest row by row.
///
/// `decode` reads a block's table to its end, on any thread. `consume` gets the result and the number of lines before
/// the block. A block with a fault, a footer or a cell that runs over its end is left to the caller, whose messages and
/// results are therefore those of a plain reading.
pub(crate) fn read_in_blocks<T: Send, B>(
    table: &mut Table,
    decode: impl Fn(&mut Table) -> Result<T> + Sync,
    mut consume: impl FnMut(T, u64) -> Result<ControlFlow<B>>,
) -> Result<ControlFlow<B>> {
    let threads = rayon::current_num_threads().min(MAX_THREADS);
    if threads == 1 {
        return Ok(ControlFlow::Continue(()));
    }
    let mut progress = Progress { first_line: table.lines_read(), lines_used: 0, last: None, unused: Vec::new() };
    let mut ready = Vec::new();
    let mut waiting = take_round(table, threads)?;
    while !(ready.is_empty() && waiting.is_empty()) {
        // While the pool decodes one round, this thread hands on the one before it and reads, or unpacks, the next.
        let (flow, next) = rayon::in_place_scope(|scope| {
            for Block { table, decoded } in waiting.iter_mut().filter(|_| progress.unused.is_empty()) {
                scope.spawn(|_| *decoded = decode(table).ok().filter(|_| table.notes().is_empty()));
            }
            let flow = progress.hand_on(ready, &mut consume)?;
            let goes_on = flow.is_continue() && progress.unused.is_empty();
            Ok::<_, crate::error::Error>((flow, if goes_on { take_round(table, threads)? } else { Vec::new() }))
        })?;
        if flow.is_break() {
            return Ok(flow);
        }
        (ready, waiting) = (waiting, next);
    }
    table.resume(progress.last, progress.lines_used, &progress.unused);
    Ok(ControlFlow::Continue(()))
}

fn take_round<T>(table: &mut Table, threads: usize) -> Result<Vec<Block<T>>> {
    let mut blocks = Vec::new();
    while blocks.len() < threads * BLOCKS_PER_THREAD
        && let Some(table) = table.take_block()?
    {
        blocks.push(Block { table, decoded: None });
    }
    Ok(blocks)
}

struct Progress {
    first_line: u64,
    lines_used: u64,
    /// The table of the last block that was handed on.
    last: Option<Table>,
    /// The text of the first block that was not plain data, and of all that were taken after it.
    unused: Vec<u8>,
}

impl Progress {
    fn hand_on<T, B>(
        &mut self,
        blocks: Vec<Block<T>>,
        consume: &mut impl FnMut(T, u64) -> Result<ControlFlow<B>>,
    ) -> Result<ControlFlow<B>> {
        for Block { table, decoded } in blocks {
            let Some(decoded) = decoded.filter(|_| self.unused.is_empty()) else {
                self.unused.extend_from_slice(table.block_text());
                continue;
            };
            let flow = consume(decoded, self.first_line + self.lines_used)?;
            if flow.is_break() {
                return Ok(flow);
            }
            self.lines_used += table.lines_read();
            self.last = Some(table);
        }
        Ok(ControlFlow::Continue(()))
    }
}
