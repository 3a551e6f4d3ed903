// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {CallProbe} from "../Probes.sol";
import {Reads} from "./Reads.sol";
import {Units} from "./Units.sol";
import {StdConstants} from "forge-std/StdConstants.sol";
import {Vm} from "forge-std/Vm.sol";

/// @notice Finds out what an address is. Use it outside a broadcast.
/// @dev It mirrors ts-scripts/feeds/owner/.
library Accounts {
    Vm private constant VM = StdConstants.VM;

    /// @dev The accounts of the mnemonic "test test ... junk": anvil funds the first 10, and Hardhat all 20.
    string private constant TEST_ACCOUNTS = "0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266 0x70997970C51812dc3A010C7d01b50e0d17dc79C8"
        "0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC 0x90F79bf6EB2c4f870365E785982E1f101E93b906"
        "0x15d34AAf54267DB7D7c367839AAf71A00a2C6A65 0x9965507D1a55bcC2695C58ba16FB37d819B0A4dc"
        "0x976EA74026E726554dB657fA54763abd0C3a0aa9 0x14dC79964da2C08b23698B3D3cc7Ca32193d9955"
        "0x23618e81E3f5cdF7f54C3d65f7FBc0aBf5B21E8f 0xa0Ee7A142d267C1f36714E4a8F75612F20a79720"
        "0xBcd4042DE499D14e55001CcbB24a551F3b954096 0x71bE63f3384f5fb98995898A86B02Fb2426c5788"
        "0xFABB0ac9d68B0B445fB7357272Ff202C5651694a 0x1CBd3b2770909D4e10f157cABC84C7264073C9Ec"
        "0xdF3e18d64BC6A983f673Ab319CCaE4f1a57C7097 0xcd3B766CCDd6AE721141F452C550Ca635964ce71"
        "0x2546BcD3c84621e976D8185a91A922aE77ECEc30 0xbDA5747bFD65F08deb54cb465eB87D40e51B197E"
        "0xdD2FD4581271e230360230F9337D5c0430Bf44C0 0x8626f6940E2eb28930eFb4CeF49B2d1F2C9C1199";

    function isLocalChain() internal view returns (bool) {
        return block.chainid == 31_337 || block.chainid == 1337;
    }

    /// @notice Whether it is a test account, on a chain that others use.
    function hasPublicKey(address account) internal view returns (bool) {
        return !isLocalChain() && VM.indexOf(TEST_ACCOUNTS, VM.toString(account)) != type(uint256).max;
    }

    /// @dev Nobody can search out a key whose address repeats a digit 24 times. The others are the usual burn addresses.
    function isKeyless(address account) internal pure returns (bool) {
        uint256 digits = uint160(account);
        if (digits >> 16 == 0xdeaddeaddeaddeaddeaddeaddeaddeaddead || digits >> 84 == 0xdead << 60) return true;
        uint256 run = 1;
        for (uint256 i = 1; i < 40 && run < 24; ++i) {
            run = digits % 16 == (digits >> 4) % 16 ? run + 1 : 1;
            digits >>= 4;
        }
        return run == 24;
    }

    /// @dev An account that has delegated to code (EIP-7702) is still controlled by its key.
    function isContract(address account) internal view returns (bool) {
        bytes memory code = account.code;
        // forge-lint: disable-next-line(unsafe-typecast)
        return code.length != 0 && bytes3(code) != 0xef0100;
    }

    function isToken(address account) internal returns (bool) {
        return Reads.has(account, "totalSupply()")
            && Reads.reply(account, abi.encodeWithSignature("balanceOf(address)", account)).length >= 32;
    }

    function isFeed(address account) internal returns (bool) {
        return Reads.has(account, "decimals()") && Reads.has(account, "description()");
    }

    function isCampaign(address account) internal returns (bool) {
        return Reads.has(account, "FACTORY()") && Reads.has(account, "getSettings()");
    }

    /// @return threshold Zero for anything but a Safe that has been set up.
    function readSafe(address account) internal returns (uint256 threshold, uint256 signers) {
        bytes memory owners = Reads.reply(account, abi.encodeWithSignature("getOwners()"));
        if (owners.length < 96) return (0, 0);
        (, threshold) = Reads.word(account, "getThreshold()");
        signers = owners.length / 32 - 2;
        if (threshold > signers) return (0, 0);
    }

    function isSafe(address account) internal returns (bool) {
        (uint256 threshold,) = readSafe(account);
        return threshold != 0;
    }

    /// @notice Such as "a Safe that needs 2 of its 3 signers".
    function describe(address account) internal returns (string memory) {
        if (!isContract(account)) return "no contract on this chain";
        (uint256 threshold, uint256 signers) = readSafe(account);
        if (threshold == 0) return "a contract that is not a Safe";
        string memory counts = string.concat(Units.whole(threshold), " of its ", Units.whole(signers));
        return string.concat("a Safe that needs ", counts, signers == 1 ? " signer" : " signers");
    }

    /// @notice Such as "a token (LINK)", for a contract that is known to act for nobody. Otherwise "".
    function describePassive(address account) internal returns (string memory) {
        if (!isContract(account)) return "";
        if (isFeed(account)) return _named("a price feed", Reads.text(account, "description()"));
        if (Reads.has(account, "MINIMUM_USD()")) return "a FundMe";
        if (isCampaign(account)) return "a campaign";
        if (Reads.has(account, "getFeedConfig()")) return "a consumer of a price feed";
        if (Reads.has(account, "getChainlinkToken()") && Reads.has(account, "getAuthorizedSenders()")) {
            return "an Operator";
        }
        if (isToken(account)) return _named("a token", Reads.text(account, "symbol()"));
        return "";
    }

    /// @notice Whether its code has a CALL, a CALLCODE or a DELEGATECALL.
    function makesCalls(address account) internal view returns (bool) {
        bytes memory code = account.code;
        uint256 end = _lengthWithoutMetadata(code);
        for (uint256 i; i < end; ++i) {
            uint8 opcode = uint8(code[i]);
            if (opcode == 0xf1 || opcode == 0xf2 || opcode == 0xf4) return true;
            // Skip the data of PUSH1 to PUSH32.
            if (opcode >= 0x60 && opcode <= 0x7f) i += opcode - 0x5f;
        }
        return false;
    }

    /// @notice Whether its code pushes a function's selector, as a compiler's dispatcher does. A proxy's code does not.
    function namesSelector(address account, string memory signature) internal view returns (bool) {
        return _pushes(account, abi.encodeWithSignature(signature));
    }

    /// @dev Behind a proxy, a function shows by returning something or by reverting with a reason.
    function hasFunction(address account, bytes memory data) internal returns (bool) {
        if (_pushes(account, data)) return true;
        (, bool replies) = _attempt(account, 0, data);
        return replies;
    }

    function takesCoin(address account) internal returns (bool) {
        (bool success,) = _attempt(account, 1, "");
        return success;
    }

    function _attempt(address account, uint256 value, bytes memory data) private returns (bool success, bool replies) {
        CallProbe probe = new CallProbe();
        VM.deal(address(probe), value);
        try probe.attempt(account, value, data) {}
        catch (bytes memory outcome) {
            // The two flags of `Outcome` follow its selector.
            if (outcome.length == 68) return (outcome[35] != 0, outcome[67] != 0);
        }
    }

    function _pushes(address account, bytes memory data) private view returns (bool) {
        // forge-lint: disable-next-line(unsafe-typecast)
        string memory push4 = VM.replace(VM.toString(abi.encodePacked(bytes4(data))), "0x", "63");
        return VM.indexOf(VM.toString(account.code), push4) != type(uint256).max;
    }

    /// @dev Solidity's metadata is a CBOR map at the end, followed by its length. Its hash could pass for any opcode.
    function _lengthWithoutMetadata(bytes memory code) private pure returns (uint256 length) {
        length = code.length;
        if (length < 2) return length;
        uint256 size = 2 + uint256(uint8(code[length - 2])) * 256 + uint8(code[length - 1]);
        if (size <= length && code[length - size] >= 0xa1 && code[length - size] <= 0xa3) length -= size;
    }

    function _named(string memory kind, string memory name) private pure returns (string memory) {
        return bytes(name).length == 0 ? kind : string.concat(kind, " (", name, ")");
    }
}
