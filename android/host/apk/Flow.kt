package app.tapfs.apk

import com.android.tools.smali.dexlib2.Opcode
import com.android.tools.smali.dexlib2.iface.Method
import com.android.tools.smali.dexlib2.iface.instruction.Instruction
import com.android.tools.smali.dexlib2.iface.instruction.NarrowLiteralInstruction
import com.android.tools.smali.dexlib2.iface.instruction.OffsetInstruction
import com.android.tools.smali.dexlib2.iface.instruction.OneRegisterInstruction
import com.android.tools.smali.dexlib2.iface.instruction.ReferenceInstruction
import com.android.tools.smali.dexlib2.iface.instruction.SwitchPayload
import com.android.tools.smali.dexlib2.iface.instruction.TwoRegisterInstruction
import com.android.tools.smali.dexlib2.iface.reference.Reference

val Instruction.reference: Reference? get() = (this as? ReferenceInstruction)?.reference

/** The registers that hold a known number. Null counts as 0. */
private typealias Known = Map<Int, Int>

private const val RESULT = -1
private val MOVES = Regex("move(-object)?(/.*)?")

/**
 * The instructions of one method that can run, given the number that `valueOf` knows for a field or a call.
 * A branch on known numbers goes one way only, and that is what makes a test of `SDK_INT` a guard.
 */
class Flow(method: Method, private val valueOf: (Instruction) -> Int?) {
    private val body = checkNotNull(method.implementation)
    private val code = buildMap { body.instructions.fold(0) { at, it -> put(at, it).let { _ -> at + it.codeUnits } } }
    private val before = HashMap<Int, Known>()
    private val waiting = ArrayDeque<Int>()

    init {
        enter(0, emptyMap())
        while (waiting.isNotEmpty()) step(waiting.removeLast())
    }

    val live get() = before.keys.map(code::getValue)

    /** The one number that all the live instructions which are `chosen` have in their register, if they agree. */
    fun agreedValue(chosen: (Instruction) -> Boolean): Int? = before.filterKeys { chosen(code.getValue(it)) }
        .map { (at, known) -> known[(code.getValue(at) as OneRegisterInstruction).registerA] }.distinct().singleOrNull()

    private fun enter(at: Int, known: Known) {
        val earlier = before[at]
        val common = earlier?.filter { (register, value) -> known[register] == value } ?: known
        if (common != earlier) {
            before[at] = common
            waiting += at
        }
    }

    private fun step(at: Int) {
        val (instruction, known) = code.getValue(at) to before.getValue(at)
        if (instruction.opcode.canThrow()) {
            body.tryBlocks.filter { at - it.startCodeAddress in 0 until it.codeUnitCount }
                .flatMap { it.exceptionHandlers }.forEach { enter(it.handlerCodeAddress, known) }
        }
        val taken = isTaken(instruction, known)
        if (instruction is OffsetInstruction && instruction.opcode != Opcode.FILL_ARRAY_DATA && taken != false) {
            val cases = (code[at + instruction.codeOffset] as? SwitchPayload)?.switchElements?.map { it.offset }
            (cases ?: listOf(instruction.codeOffset)).forEach { enter(at + it, known) }
        }
        if (instruction.opcode.canContinue() &&
            taken != true
        ) {
            enter(at + instruction.codeUnits, after(instruction, known))
        }
    }

    private fun isTaken(instruction: Instruction, known: Known): Boolean? {
        val test = instruction.opcode.name.takeIf { it.startsWith("if-") }?.removePrefix("if-") ?: return null
        val left = known[(instruction as OneRegisterInstruction).registerA] ?: return null
        val right = (if (instruction is TwoRegisterInstruction) known[instruction.registerB] else 0) ?: return null
        return when (test.removeSuffix("z")) {
            "eq" -> left == right
            "ne" -> left != right
            "lt" -> left < right
            "le" -> left <= right
            "gt" -> left > right
            else -> left >= right
        }
    }

    private fun after(instruction: Instruction, known: Known): Known {
        val opcode = instruction.opcode
        val register = when {
            opcode.setsResult() -> RESULT
            opcode.setsRegister() && opcode != Opcode.CHECK_CAST -> (instruction as OneRegisterInstruction).registerA
            else -> return known
        }
        if (opcode.setsWideRegister()) return known - register - (register + 1)
        val value = when {
            opcode.name.startsWith("const") -> (instruction as? NarrowLiteralInstruction)?.narrowLiteral
            opcode.name.startsWith("move-result") -> known[RESULT]
            MOVES.matches(opcode.name) -> known[(instruction as TwoRegisterInstruction).registerB]
            else -> valueOf(instruction)
        }
        return if (value == null) known - register else known + (register to value)
    }
}
