package app.tapfs.harness

import org.junit.runner.Description
import org.junit.runner.JUnitCore
import org.junit.runner.Request
import org.junit.runner.manipulation.Filter
import org.junit.runner.notification.Failure
import org.junit.runner.notification.RunListener
import java.io.File
import kotlin.system.exitProcess

private const val TRACE_LINES = 14
private const val NANOS_PER_MILLI = 1_000_000

/** Runs test classes and prints JUnit's count. Arguments: a label, a filter on `Class.method`, the classes. */
fun main(arguments: Array<String>) {
    val (label, pattern) = arguments
    val filter = Matching(Regex(pattern))
    val classes = arguments.drop(2).map { Class.forName(it) }.filter(filter::wants)
    var passed = 0
    var failed = 0
    if (classes.isNotEmpty()) {
        val junit = JUnitCore().apply { addListener(Printer(label)) }
        val result = junit.run(Request.classes(*classes.toTypedArray()).filterWith(filter))
        // A skipped test counts as a failed one: nothing here may be skipped.
        val skipped = result.ignoreCount + result.assumptionFailureCount
        failed = result.failures.distinctBy { it.description }.size + skipped
        passed = (result.runCount + result.ignoreCount - failed).coerceAtLeast(0)
    }
    println("${label.replace(" ", "")}: $passed passed, $failed failed")
    File(System.getenv("TAPFS_TEST_COUNT")).writeText("${passed + failed}")
    exitProcess(if (failed == 0) 0 else 1)
}

private val Description.shortName get() = "${className.substringAfterLast('.')}.$methodName"

private class Matching(private val pattern: Regex) : Filter() {
    fun wants(type: Class<*>) = type.methods.any { pattern.containsMatchIn("${type.simpleName}.${it.name}") }

    override fun shouldRun(test: Description) = !test.isTest || pattern.containsMatchIn(test.shortName)

    override fun describe() = pattern.pattern
}

private class Printer(private val label: String) : RunListener() {
    private var started = 0L
    private var verdict = ""

    override fun testStarted(test: Description) {
        started = System.nanoTime()
        verdict = "ok"
    }

    override fun testFailure(failure: Failure) {
        verdict = "FAILED"
        val trace = generateSequence(failure.exception, Throwable::cause).joinToString("\nCaused by ") { error ->
            val frames = error.stackTrace.filterIndexed { index, it -> index < 4 || "app.tapfs" in it.className }
            (listOf(error) + frames.take(TRACE_LINES)).joinToString("\n    at ")
        }
        println("[$label] ${failure.description.shortName}: $trace")
    }

    override fun testFinished(test: Description) {
        println("[$label] ${test.shortName} ... $verdict (${(System.nanoTime() - started) / NANOS_PER_MILLI} ms)")
    }
}
