package app.tapfs.apk

import com.android.tools.smali.dexlib2.AccessFlags
import com.android.tools.smali.dexlib2.Opcode
import com.android.tools.smali.dexlib2.iface.Method
import com.android.tools.smali.dexlib2.iface.instruction.Instruction
import com.android.tools.smali.dexlib2.iface.reference.FieldReference
import com.android.tools.smali.dexlib2.iface.reference.MethodReference
import com.android.tools.smali.dexlib2.iface.reference.TypeReference

private const val SDK_INT = "Landroid/os/Build\$VERSION;->SDK_INT:I"

/** D8 moves each call that its own table has as too new into such a class. */
private const val OUTLINE = "ApiModelOutline"

/** The calls that the oldest Android can reach and does not have, less those of `guarded-calls.txt`. */
fun unguardedCalls(entries: Map<String, ByteArray>, level: Int = setting("minSdk").toInt()): List<String> {
    val excused = listed("guarded-calls.txt")
    return Reach(Classes(dexClasses(entries)), level).missing.filterKeys { call -> excused.none(call::startsWith) }
        .map { (call, way) -> "$call is called without a test for a later Android than API $level, by way of $way" }
}

/** Follows the app from all its ways in, with `SDK_INT` at `level`. */
private class Reach(private val classes: Classes, private val level: Int) {
    /** Each with the calls that lead to it. `target/android/r8/mapping.txt` has their real names. */
    val missing = sortedMapOf<String, List<String>>()

    private val callers = HashMap<Method, Method?>()
    private val waiting = ArrayDeque<Method>()
    private val flows = HashMap<Method, Flow?>()

    /** By class or interface: its kinds that are made, and the methods that are called on it. */
    private val made = HashMap<String, MutableSet<String>>()
    private val called = HashMap<String, MutableMap<String, Method>>()

    private val methods = classes.own.values.flatMap { it.methods }.filter { it.implementation != null }
    private val instructions = methods.flatMap { method -> method.implementation!!.instructions.map { method to it } }
    private val writers = instructions.filter { (_, it) -> it.opcode.name.drop(1).startsWith("put") }
        .groupBy({ (_, it) -> it.reference }, { (method, _) -> method })

    private val levelTesters = instructions.filter { (_, it) -> (it.reference as? FieldReference)?.name == "SDK_INT" }
        .map { (method, _) -> method }.toSet()

    init {
        // R8 has removed all else, so what no code makes or calls is found by name.
        val named = instructions.filter { (_, it) ->
            it.opcode == Opcode.NEW_INSTANCE || it.reference is MethodReference
        }
            .map { (_, it) -> it.reference.toString() }.toSet()
        for (method in methods) {
            val isEntry =
                method.name == "<init>" || (AccessFlags.STATIC.isSet(method.accessFlags) && method.name != "<clinit>")
            if ((isEntry && method.toString() !in named) || method.definingClass.startsWith("Lapp/tapfs/core/")) {
                reach(method, null)
                if (method.name == "<init>") make(method.definingClass, null)
            }
        }
        while (waiting.isNotEmpty()) {
            waiting.removeFirst().let { method ->
                flow(method)?.live?.forEach { follow(it, method) }
            }
        }
    }

    private fun reach(method: Method, caller: Method?) {
        if (method in callers) return
        callers[method] = caller
        waiting += method
        load(method.definingClass, method)
    }

    private fun load(type: String, user: Method) =
        classes.ancestry(type).flatMap { classes.code(it, "<clinit>()V") }.forEach { reach(it, user) }

    private fun make(type: String, maker: Method?) {
        if (type !in classes.own) return
        for (parent in classes.ancestry(type)) {
            if (!made.getOrPut(parent, ::HashSet).add(type)) return
            called[parent]?.forEach { (signature, caller) ->
                classes.code(type, signature).forEach { reach(it, caller) }
            }
            // Android may call whatever overrides a method that it has.
            classes.own[parent]?.virtualMethods?.map { it.signature }?.filter { classes.isPlatformMethod(type, it) }
                ?.flatMap { classes.code(type, it) }?.forEach { reach(it, maker) }
        }
    }

    private fun follow(instruction: Instruction, from: Method) {
        when (val target = instruction.reference) {
            is TypeReference -> if (instruction.opcode == Opcode.NEW_INSTANCE) make(target.type, from)

            is FieldReference -> load(target.definingClass, from)

            is MethodReference -> {
                val (type, signature) = target.definingClass to target.signature
                if (!classes.exists(target) || (OUTLINE in from.definingClass && type !in classes.own)) {
                    missing.putIfAbsent(
                        "$type->$signature",
                        generateSequence(from, callers::get).take(6).map {
                            "$it"
                        }.toList(),
                    )
                }
                val receivers = when {
                    !instruction.isVirtual -> listOf(type)

                    called.getOrPut(
                        type,
                        ::HashMap,
                    ).putIfAbsent(signature, from) == null -> made[type].orEmpty().toList()

                    else -> emptyList()
                }
                receivers.flatMap { classes.code(it, signature) }.forEach { reach(it, from) }
            }
        }
    }

    private val Instruction.isVirtual get() = "virtual" in opcode.name || "interface" in opcode.name

    /** Null for a method that is being worked out further up. */
    private fun flow(method: Method): Flow? {
        if (method !in flows) {
            flows[method] = null
            flows[method] = Flow(method, ::valueOf)
        }
        return flows[method]
    }

    /** A guard may also be a function that answers, or a field that is set, by `SDK_INT` alone. */
    private fun valueOf(instruction: Instruction): Int? = when (val source = instruction.reference) {
        is FieldReference if source.toString() == SDK_INT -> level

        is FieldReference -> writers[source]?.distinct()?.singleOrNull()?.takeIf {
            it.name.endsWith("init>") &&
                it.testsLevel
        }
            ?.let(::flow)?.agreedValue { it.opcode.name.drop(1).startsWith("put") && it.reference == source }

        is MethodReference if source.returnType == "Z" && !instruction.isVirtual ->
            classes.code(source.definingClass, source.signature).singleOrNull()?.takeIf { it.testsLevel }
                ?.let(::flow)?.agreedValue { it.opcode == Opcode.RETURN }

        else -> null
    }

    private val Method.testsLevel get() = this in levelTesters
}
